import ca.uhn.fhir.context.FhirContext;
import ca.uhn.fhir.context.support.IValidationSupport;
import ca.uhn.fhir.jpa.api.config.JpaStorageSettings;
import ca.uhn.fhir.jpa.api.dao.IFhirSystemDao;
import ca.uhn.fhir.jpa.dao.expunge.IExpungeEverythingService;
import ca.uhn.fhir.jpa.provider.JpaCapabilityStatementProvider;
import ca.uhn.fhir.jpa.provider.JpaSystemProvider;
import ca.uhn.fhir.jpa.provider.merge.PatientMergeProvider;
import ca.uhn.fhir.jpa.search.DatabaseBackedPagingProvider;
import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.rest.api.server.SystemRequestDetails;
import ca.uhn.fhir.rest.server.RestfulServer;
import ca.uhn.fhir.rest.server.provider.ResourceProviderFactory;
import ca.uhn.fhir.rest.server.util.ISearchParamRegistry;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.ee10.servlet.ServletHolder;
import org.eclipse.jetty.server.NetworkConnector;
import org.eclipse.jetty.server.Server;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;

/**
 * Serves HAPI FHIR on a free port of 127.0.0.1, prints its base URL, and runs until its input ends.
 *
 * <p>A POST to the base URL plus "/empty-for-test" removes everything. HAPI's own $expunge stays
 * off, so tests that are pointed at some other server by mistake have no way to wipe it.
 */
public class TestServer {
  public static void main(String[] arguments) {
    // HAPI's pools of threads would keep the process alive, after a failure too.
    try {
      System.out.println("http://127.0.0.1:" + start() + "/fhir");
      System.in.transferTo(OutputStream.nullOutputStream());
      Runtime.getRuntime().halt(0);
    } catch (Throwable failure) {
      failure.printStackTrace();
      Runtime.getRuntime().halt(1);
    }
  }

  private static int start() throws Exception {
    var beans = new AnnotationConfigApplicationContext(Storage.class);
    var fhir = new ServletHolder(fhirServlet(beans));
    fhir.setInitOrder(0);
    var routes = new ServletContextHandler();
    routes.addServlet(fhir, "/fhir/*");
    routes.addServlet(new ServletHolder(emptyingServlet(beans)), "/fhir/empty-for-test");
    var jetty = new Server(new InetSocketAddress("127.0.0.1", 0));
    jetty.setHandler(routes);
    jetty.start();
    return ((NetworkConnector) jetty.getConnectors()[0]).getLocalPort();
  }

  private static RestfulServer fhirServlet(ApplicationContext beans) {
    var servlet = new RestfulServer(beans.getBean(FhirContext.class));
    servlet.registerProviders(
        beans.getBean("myResourceProvidersR4", ResourceProviderFactory.class).createProviders());
    servlet.registerProvider(beans.getBean(JpaSystemProvider.class));
    servlet.registerProvider(beans.getBean(PatientMergeProvider.class));
    servlet.setPagingProvider(beans.getBean(DatabaseBackedPagingProvider.class));
    servlet.setDefaultResponseEncoding(EncodingEnum.JSON);
    servlet.setServerConformanceProvider(
        new JpaCapabilityStatementProvider(
            servlet,
            beans.getBean(IFhirSystemDao.class),
            beans.getBean(JpaStorageSettings.class),
            beans.getBean(ISearchParamRegistry.class),
            beans.getBean(IValidationSupport.class)));
    return servlet;
  }

  private static HttpServlet emptyingServlet(ApplicationContext beans) {
    return new HttpServlet() {
      @Override
      protected void doPost(HttpServletRequest request, HttpServletResponse response) {
        var eraser = beans.getBean(IExpungeEverythingService.class);
        eraser.expungeEverything(new SystemRequestDetails());
        response.setStatus(HttpServletResponse.SC_NO_CONTENT);
      }
    };
  }
}
